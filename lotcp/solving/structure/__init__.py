"""What a flat model is made of: its items' own rows, its supply network, its flow graph."""
