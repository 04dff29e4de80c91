"""The papers' marine cases, and the figures and pictures of docs/marine.md."""
