"""The Flask application: access, routes, their OpenAPI description and the web page. It is private."""
