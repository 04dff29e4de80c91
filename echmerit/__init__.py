"""A global model of weather, atmospheric mercury and its oxidants."""
