module example/orders

go 1.26.8

require github.com/coreos/go-oidc/v3 v3.22.0

require (
	github.com/go-jose/go-jose/v4 v4.1.9 // indirect
	golang.org/x/oauth2 v0.38.0 // indirect
)
