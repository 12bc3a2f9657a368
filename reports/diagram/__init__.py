"""The compartment diagram: where the boxes go, how the arrows run, and the drawing."""
