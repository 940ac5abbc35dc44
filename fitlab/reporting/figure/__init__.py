"""A chart drawn: layout, layers, ticks, legend, and the image formats."""
