"""The model Y = X + a(X)ξ of equation (1)."""
