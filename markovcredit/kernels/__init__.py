"""Mathematics with no finance in it."""
