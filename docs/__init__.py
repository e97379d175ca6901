"""The manual: its pages, and in `manual/` the tools that keep them true."""
