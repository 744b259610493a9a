"""Measures topo_simplify and its peers on real layers, and prints Markdown tables."""
