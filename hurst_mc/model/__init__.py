"""The model Y = X + a(X)ξ of equation (1).

A signal's **duration** T is the time that its samples span. The engines and the theory stay on
[0, 1], with σ·T^H for σ. A signal other than fBm **borrows** the theory of the fBm that it is like,
or has none.
"""
