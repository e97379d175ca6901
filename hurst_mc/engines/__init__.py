"""Two ways to draw a batch of replicates. The **policy**, the config's `engine=`, chooses one.

A cell has two halves. Its **source** (the signal, H and n) decides the paths, and its **variant**
(σ, ξ and a) turns them into observations. A **block** is some replicates of a source, whose paths
are drawn at once and shared by its variants. `coefficients` draws one weighted sum for each
**segment** of about (√n)/4 samples.
"""
