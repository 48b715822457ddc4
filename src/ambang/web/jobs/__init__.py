"""What a worker can be asked to do. Each job takes a `Call`, and returns what the page shows."""
