"""The notices that belong to one study."""
