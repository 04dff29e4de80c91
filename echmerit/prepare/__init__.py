"""Users' own reanalysis, sea and inventories, turned into the model's inputs."""
