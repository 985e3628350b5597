"""A simulated venue and its clients, written from the standard. Only `judging` imports anything of masscert."""
