"""Line layers, the shapes of roads, and places given by coordinates."""
