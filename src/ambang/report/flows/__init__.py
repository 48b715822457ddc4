"""The compartment flow diagram: from equations to arrows, to places, to a picture."""
