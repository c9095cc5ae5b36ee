//go:build servers

package servers

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// mockHub has the habits of a model hub. It serves the same files as team/open and team/gated, the
// large ones by a redirect to a second server, with a signature that is good for one request.
type mockHub struct {
	hub, cdn *httptest.Server
	// sent counts the bytes of both servers' bodies.
	sent atomic.Int64

	t          *testing.T
	lock       sync.Mutex
	commit     string
	files      map[string]hubFile
	signatures sync.Map
}

type hubFile struct {
	data []byte
	hash string
}

func (f hubFile) isLarge() bool { return len(f.data) >= mib }

func newMockHub(t *testing.T) *mockHub {
	h := &mockHub{t: t}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /team/{repo}/resolve/{revision}/{file}", h.gated(h.resolve))
	routes.HandleFunc("GET /api/resolve-cache/models/team/{repo}/{revision}/{file}", h.gated(h.serveSmall))
	routes.HandleFunc("GET /api/models/team/{repo}/revision/main", h.gated(h.describe))
	routes.HandleFunc("GET /api/models/team/{repo}/tree/{revision}", h.gated(h.list))
	routes.HandleFunc("GET /api/models/team/{repo}/xet-read-token/{revision}", func(w http.ResponseWriter, r *http.Request) {
		t.Error("the client tried to download by Xet, past the node")
		http.NotFound(w, r)
	})
	h.hub = httptest.NewServer(h.counting(routes))
	h.cdn = httptest.NewServer(h.counting(http.HandlerFunc(h.serveBlob)))
	t.Cleanup(h.hub.Close)
	t.Cleanup(h.cdn.Close)
	return h
}

// publish moves main, and returns the new commit with each file's SHA-256.
func (h *mockHub) publish(contents map[string][]byte) (commit string, hashes map[string]string) {
	files, hashes := map[string]hubFile{}, map[string]string{}
	for name, data := range contents {
		hashes[name] = hexHash(data)
		files[name] = hubFile{data, hashes[name]}
	}
	h.lock.Lock()
	defer h.lock.Unlock()
	h.files = files
	h.commit = hexHash(must(json.Marshal(hashes)))[:40]
	return h.commit, hashes
}

func hexHash(data []byte) string {
	hash := sha256.Sum256(data)
	return hex.EncodeToString(hash[:])
}

func (h *mockHub) main() (commit string, files map[string]hubFile) {
	h.lock.Lock()
	defer h.lock.Unlock()
	return h.commit, h.files
}

type hubWriter struct {
	http.ResponseWriter
	sent *atomic.Int64
}

func (w hubWriter) Write(p []byte) (int, error) {
	w.sent.Add(int64(len(p)))
	return w.ResponseWriter.Write(p)
}

func (h *mockHub) counting(next http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { next.ServeHTTP(hubWriter{w, &h.sent}, r) }
}

func (h *mockHub) gated(next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if r.PathValue("repo") == "gated" && !strings.HasPrefix(r.Header.Get("Authorization"), "Bearer hf_member") {
			w.Header().Set("X-Error-Code", "GatedRepo")
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		next(w, r)
	}
}

func (h *mockHub) resolve(w http.ResponseWriter, r *http.Request) {
	commit, files := h.main()
	repo, name := r.PathValue("repo"), r.PathValue("file")
	file := files[name]
	header := w.Header()
	header.Set("X-Repo-Commit", commit)
	header.Set("X-Linked-Etag", strconv.Quote(file.hash))
	header.Set("Cache-Control", "no-store")
	header.Set("Vary", "Origin, Accept")
	header.Set("Set-Cookie", "visit="+rand.Text())
	if !file.isLarge() {
		header.Set("Location", "/api/resolve-cache/models/team/"+repo+"/"+commit+"/"+name+"?etag="+file.hash)
		w.WriteHeader(http.StatusTemporaryRedirect)
		return
	}
	header.Set("X-Linked-Size", strconv.Itoa(len(file.data)))
	header.Set("X-Xet-Hash", file.hash)
	header.Set("Link", "<"+h.hub.URL+"/api/models/team/"+repo+"/xet-read-token/"+commit+`>; rel="xet-auth"`)
	if r.Header.Get("Accept") == "application/vnd.xet-fileinfo+json" {
		writeJSON(w, map[string]string{"hash": file.hash})
		return
	}
	signature := rand.Text()
	h.signatures.Store(signature, file)
	header.Set("Location", h.cdn.URL+"/blobs/"+file.hash+"?Signature="+signature)
	w.WriteHeader(http.StatusFound)
}

func (h *mockHub) serveSmall(w http.ResponseWriter, r *http.Request) {
	commit, files := h.main()
	w.Header().Set("X-Repo-Commit", commit)
	serveHubFile(w, r, files[r.PathValue("file")])
}

// serveBlob refuses a HEAD, and ignores conditions.
func (h *mockHub) serveBlob(w http.ResponseWriter, r *http.Request) {
	if r.Header["Authorization"] != nil || r.Header["Cookie"] != nil {
		h.t.Error("the second server was sent credentials")
	}
	if !strings.Contains(r.Header.Get("Via"), "cachegym") {
		h.t.Error("the client went to the second server, past the node")
	}
	if r.Method == http.MethodHead {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	file, signed := h.signatures.LoadAndDelete(r.URL.Query().Get("Signature"))
	if !signed {
		w.WriteHeader(http.StatusForbidden)
		return
	}
	r.Header.Del("If-None-Match")
	r.Header.Del("If-Match")
	w.Header().Set("Cache-Control", "public, max-age=31536000")
	serveHubFile(w, r, file.(hubFile))
}

func serveHubFile(w http.ResponseWriter, r *http.Request, file hubFile) {
	w.Header().Set("Etag", strconv.Quote(file.hash))
	w.Header().Set("Content-Type", "application/octet-stream")
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(file.data))
}

func (h *mockHub) describe(w http.ResponseWriter, r *http.Request) {
	commit, _ := h.main()
	writeJSON(w, map[string]string{"id": "team/" + r.PathValue("repo"), "sha": commit})
}

func (h *mockHub) list(w http.ResponseWriter, _ *http.Request) {
	_, files := h.main()
	var entries []map[string]any
	for name, file := range files {
		entry := map[string]any{"type": "file", "path": name, "size": len(file.data), "oid": file.hash[:40]}
		if file.isLarge() {
			entry["lfs"] = map[string]any{"oid": file.hash, "size": len(file.data), "pointerSize": 134}
			entry["xetHash"] = file.hash
		}
		entries = append(entries, entry)
	}
	writeJSON(w, entries)
}

func writeJSON(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	_, _ = w.Write(must(json.Marshal(value)))
}
