"""The benchmark: any detector on any of the plants, by one protocol. It joins plants, methods and scores."""
