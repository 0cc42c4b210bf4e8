"""The foundry's own methods, and what the paper's share with them."""
