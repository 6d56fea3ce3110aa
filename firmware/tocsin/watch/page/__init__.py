"""The watch's web page. It only reads."""
