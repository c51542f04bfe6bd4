"""What our column generation and the published one share: the graph, pricing, and the restricted master."""
