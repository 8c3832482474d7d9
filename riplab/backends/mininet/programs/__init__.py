"""What those processes run: routers, switches, the capture and impaired links."""
