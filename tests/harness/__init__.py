"""What tests and benchmarks share: small decks, a stand-in for Flow, and a running service."""
