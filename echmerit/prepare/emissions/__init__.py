"""Users' inventories, put on the model's grid. `inventory.prepare_emissions` does the whole job."""
