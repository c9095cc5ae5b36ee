package proxy

import (
	"crypto/subtle"
	"net/http"
	"strings"

	"github.com/cachegym/cachegym/internal/loopback"
)

// guard says who may use an address.
type guard struct {
	// token, unless empty, must come as a bearer token or as the password of Basic.
	token string
	// localNamesOnly refuses a Host that is not loopback. A web page can otherwise reach a loopback
	// address through its visitor's browser, by pointing its own name there.
	localNamesOnly bool
}

// admits answers a request that it refuses. It takes the token out of one that it admits.
func (g guard) admits(w http.ResponseWriter, r *http.Request) bool {
	if g.localNamesOnly && !loopback.Is(r.Host) {
		http.Error(w, "the Host header is not a loopback name; connect to 127.0.0.1 or localhost", http.StatusForbidden)
		return false
	}
	if g.token == "" {
		return true
	}
	given, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !isBearer {
		_, given, _ = r.BasicAuth()
	}
	if subtle.ConstantTimeCompare([]byte(given), []byte(g.token)) != 1 {
		w.Header()["Www-Authenticate"] = []string{`Basic realm="cachegym"`, "Bearer"}
		http.Error(w, "the token is missing or wrong; send it as Authorization: Bearer TOKEN", http.StatusUnauthorized)
		return false
	}
	r.Header.Del("Authorization")
	return true
}
