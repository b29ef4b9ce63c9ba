// An API that reads a custom claim from Menshen's tokens.
package main

import (
	"context"
	"encoding/json"
	"log"
	"net/http"
	"os"
	"strings"

	"github.com/coreos/go-oidc/v3/oidc"
)

type caller struct {
	Sub     string `json:"sub"`
	Company string `json:"company"`
}

// A token that is bound to a key must not work without a proof, and this API checks none.
func isBound(token *oidc.IDToken) bool {
	var claims struct {
		Cnf any `json:"cnf"`
	}
	return token.Claims(&claims) != nil || claims.Cnf != nil
}

func main() {
	provider, err := oidc.NewProvider(context.Background(), os.Getenv("ISSUER"))
	if err != nil {
		log.Fatal(err)
	}
	// go-oidc calls the audience ClientID. It is what keeps ID tokens and other APIs' tokens out.
	verifier := provider.Verifier(&oidc.Config{ClientID: "api", SupportedSigningAlgs: []string{oidc.ES256, oidc.RS256}})

	http.HandleFunc("GET /orders", func(w http.ResponseWriter, r *http.Request) {
		var who caller
		scheme, raw, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		token, err := verifier.Verify(r.Context(), raw)
		// go-oidc tells an outage only in words. A 401 would tell the app that its token is bad.
		if err != nil && strings.HasPrefix(err.Error(), "failed to verify signature: fetching keys") {
			http.Error(w, "temporarily_unavailable", http.StatusServiceUnavailable)
			return
		}
		if err != nil || !strings.EqualFold(scheme, "Bearer") || token.Claims(&who) != nil || isBound(token) {
			http.Error(w, "invalid_token", http.StatusUnauthorized)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		json.NewEncoder(w).Encode(who)
	})
	log.Fatal(http.ListenAndServe("127.0.0.1:"+os.Getenv("PORT"), nil))
}
