"""Conformal maps and boundary value problems. Only midpoints or doubles are kept, so nothing here is proved."""
