"""The stages of a step that do not depend on how boxes are assigned."""
