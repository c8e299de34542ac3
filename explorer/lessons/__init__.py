"""Guided tours: Markdown files whose steps set a scene and a task. `docs/teaching.md` describes the format."""
