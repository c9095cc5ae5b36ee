package proxy

import (
	"crypto/subtle"
	"net/http"
	"strings"
	"time"

	"github.com/cachegym/cachegym/internal/loopback"
	"github.com/cachegym/cachegym/proxy/internal/cors"
	"github.com/cachegym/cachegym/proxy/internal/s3api"
)

// guard says who may use an address.
type guard struct {
	// token, unless empty, must come as a bearer token or as the password of Basic.
	token string
	// localNamesOnly refuses a Host that is not loopback. A web page can otherwise reach a loopback
	// address through its visitor's browser, by pointing its own name there.
	localNamesOnly bool
	// signatures makes the token the secret key of S3's signatures too.
	signatures bool
	// preflights lets a browser's preflight in, which never has a token.
	preflights bool
}

// admits answers a request that it refuses. The token is still in one that it admits.
func (g guard) admits(w http.ResponseWriter, r *http.Request) bool {
	if g.localNamesOnly && !loopback.Is(r.Host) {
		http.Error(w, "the Host header is not a loopback name; connect to 127.0.0.1 or localhost", http.StatusForbidden)
		return false
	}
	if g.token == "" || g.preflights && cors.IsPreflight(r) {
		return true
	}
	if g.signatures {
		signed, refusal := s3api.Verify(r, g.token, time.Now())
		if refusal != nil {
			refusal.Write(w)
		}
		if signed || refusal != nil {
			return signed
		}
	}
	given, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !isBearer {
		_, given, _ = r.BasicAuth()
	}
	if subtle.ConstantTimeCompare([]byte(given), []byte(g.token)) != 1 {
		w.Header()["Www-Authenticate"] = []string{`Basic realm="cachegym"`, "Bearer"}
		text := "the token is missing or wrong; send it as Authorization: Bearer TOKEN"
		if g.signatures {
			text += ", or sign with it as the secret key"
		}
		http.Error(w, text, http.StatusUnauthorized)
		return false
	}
	return true
}

// removeCredentials takes out of a request what is meant for the node, and so says nothing of who may share
// the response. A bucket sees none of a client's credentials.
func (n *node) removeCredentials(header http.Header) {
	if n.guard.token != "" {
		delete(header, "Authorization")
	}
	if !n.origin.HasKeys() {
		return
	}
	for name := range header {
		fromSDK := strings.HasPrefix(name, "X-Amz-") || strings.HasPrefix(name, "Amz-Sdk-")
		if fromSDK || name == "Authorization" || name == "Cookie" {
			delete(header, name)
		}
	}
}
