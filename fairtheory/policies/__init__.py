"""Policies: one dual-averaging step, wrapped around different estimates of the values."""
