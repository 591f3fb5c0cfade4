"""Private. Linear algebra and polynomials that know nothing of frames."""
