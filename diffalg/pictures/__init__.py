"""Pictures of results. matplotlib is optional, and is imported only when one is drawn."""
