"""Roads that come as a graph: GraphML, or networkx."""
