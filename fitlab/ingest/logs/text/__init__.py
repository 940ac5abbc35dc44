"""The general reader of text logs, on which each text format builds."""
