"""Rig logs to specimens: cycles, lives and half-life loops."""
