"""A user's own families: from a shape, a template, a function or arrays, to the pieces that the kernels draw."""
