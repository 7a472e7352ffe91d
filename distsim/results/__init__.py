"""Results: their Arrow schemas, the store that holds them, and reading them back."""
