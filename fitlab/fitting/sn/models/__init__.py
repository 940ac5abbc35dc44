"""The S-N models, and the registry that names them."""
