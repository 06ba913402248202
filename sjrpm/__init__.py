"""The San Juan River Population Model."""
