"""Tables of results, in each format that a paper or a page needs."""
