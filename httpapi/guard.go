package httpapi

import (
	"crypto/subtle"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/loopback"
)

// guard refuses what a web page could send through its visitor's browser, and what
// lacks the token.
func (s *server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		origin, err := url.Parse(r.Header.Get("Origin"))
		switch {
		case s.onLoopback && !loopback.Is(r.Host):
			s.refuse(w, http.StatusForbidden, failf(codeForbidden, "the Host header is not a loopback name; "+
				"connect to 127.0.0.1 or localhost"))
		case r.Header.Get("Origin") != "" && (err != nil || !strings.EqualFold(origin.Host, r.Host)):
			s.refuse(w, http.StatusForbidden, failf(codeForbidden, "a page from another origin may not connect; "+
				"send no Origin header"))
		case r.URL.Path != "/healthz" && !s.authorized(r):
			w.Header().Set("WWW-Authenticate", "Bearer")
			s.refuse(w, http.StatusUnauthorized, failf(codeUnauthorized, "the token is missing or wrong; "+
				"send it as Authorization: Bearer TOKEN"))
		default:
			next.ServeHTTP(w, r)
		}
	})
}

func (s *server) authorized(r *http.Request) bool {
	return s.Token == "" || subtle.ConstantTimeCompare([]byte(tokenOf(r)), []byte(s.Token)) == 1
}

// tokenOf prefers a header, which a proxy does not log as it does the query.
func tokenOf(r *http.Request) string {
	token, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if isBearer {
		return token
	}
	_, token, isBasic := r.BasicAuth()
	if isBasic && token != "" {
		return token
	}
	query, _ := queryOf(r)
	values, _ := url.ParseQuery(query) // What cannot be read is refused later.
	return values.Get(tokenOption)
}

// withoutToken is for the log. An error may quote a mistyped URL, in which the token has
// become part of another value.
func (s *server) withoutToken(text string) string {
	if s.Token == "" {
		return text
	}
	return strings.ReplaceAll(text, s.Token, "[token]")
}

func (s *server) refuse(w http.ResponseWriter, status int, f *Error) {
	s.metrics.errors.WithLabelValues(f.Code).Inc()
	s.Logger.Warn("refused a request", "code", f.Code, "reason", s.withoutToken(f.Message))
	writeJSON(w, status, envelope{"error", f})
}

// dataDir is the real path of the folder that clients may read, or empty.
type dataDir string

func openDataDir(path string) (dataDir, error) {
	if path == "" {
		return "", nil
	}
	real, err := filepath.Abs(path)
	if err == nil {
		real, err = filepath.EvalSymlinks(real)
	}
	if info, statErr := os.Stat(real); err != nil || statErr != nil || !info.IsDir() {
		return "", env.Invalidf("the data directory %s is not a folder; check --data-dir", path)
	}
	return dataDir(real), nil
}

// confine replaces the file options by paths inside the folder.
func (d dataDir) confine(declared []env.Option, options map[string]string) error {
	for _, o := range declared {
		name, set := options[o.Name]
		if !set || o.Kind != env.File || slices.Contains(o.Choices, name) {
			continue
		}
		if d == "" {
			return env.Invalidf("option %s names a file, and this server offers none; start it with --data-dir", o.Name)
		}
		path := filepath.Clean(name)
		if !filepath.IsAbs(path) {
			path = filepath.Join(string(d), path)
		}
		// One message for all cases tells a client nothing of what lies outside.
		if name == "" || !d.holds(path, true) {
			return env.Invalidf("option %s: no such file as %q inside the server's data directory; check the path",
				o.Name, name)
		}
		options[o.Name] = path
	}
	return nil
}

// holds reports whether path, with its links followed, is a regular file inside the
// folder, or a folder of such files.
func (d dataDir) holds(path string, descend bool) bool {
	real, err := filepath.EvalSymlinks(path)
	if err != nil {
		return false
	}
	relative, err := filepath.Rel(string(d), real)
	info, statErr := os.Stat(real)
	if err != nil || statErr != nil || !filepath.IsLocal(relative) {
		return false
	}
	if !info.IsDir() || !descend {
		return info.IsDir() || info.Mode().IsRegular()
	}
	entries, err := os.ReadDir(real)
	var inside []string
	for _, e := range entries {
		inside = append(inside, filepath.Join(real, e.Name()))
	}
	// A trace may have files in the folders below, too.
	if folder, err := textfile.ListFolder(real); err == nil {
		for _, file := range folder.Files {
			inside = append(inside, file.Path)
		}
	}
	return err == nil && !slices.ContainsFunc(inside, func(path string) bool { return !d.holds(path, false) })
}

// hide removes the folder's own path from a text that goes to a client.
func (d dataDir) hide(text string) string {
	if filepath.Dir(string(d)) == string(d) || d == "" {
		return text
	}
	return strings.ReplaceAll(text, string(d)+string(filepath.Separator), "")
}
