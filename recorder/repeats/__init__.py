"""Knowing a song again, keeping its best copy, and mending that from other airings."""
