"""Arrays in, pictures out. A picture is plain data, which the browser's canvas and the SVG writer both draw."""
