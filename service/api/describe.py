"""Prints the service's OpenAPI description as YAML. `./run openapi` saves it as openapi.yaml."""

from service.api.app import describe_app
from service.api.openapi import as_yaml

if __name__ == "__main__":
    print(as_yaml(describe_app()), end="")
