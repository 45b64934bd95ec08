"""From columns with roles to customers, or to counts of them."""
