"""A mapping says where each table stands, and what its columns and rows mean."""
