// Without a validator, Swagger UI calls no other host.
SwaggerUIBundle({ url: "openapi.json", dom_id: "#api", validatorUrl: null });
