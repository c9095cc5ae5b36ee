package proxy

import (
	"net/http"
	"testing"
)

func TestAHubsHashStandsInForAStrongETag(t *testing.T) {
	for _, own := range []string{"", "bare", `W/"weak"`} {
		h := newHub(t, "X-Linked-Etag", `"one"`)
		data := h.publish("/blob", 4*kib, "ETag", own)
		n := h.start(t, Config{})
		member := []string{"Authorization", "Bearer member"}
		n.get("/a", append(member, "Range", "bytes=0-2047")...).want(t, 206, data[:2*kib])
		n.get("/a", member...).want(t, 200, data).wantHeader(t, "ETag", `"one"`)
		h.cdn.wantSentAtMost(t, 4*kib)
		n.get("/a", member...).want(t, 200, data)
		h.cdn.wantSentAtMost(t, 0)

		h.change(func() { h.header.Set("X-Linked-Etag", `"two"`) })
		changed := h.publish("/blob", 4*kib, "ETag", own)
		n.get("/a", member...).want(t, 200, changed)
		h.change(func() {
			h.refuse = func(w http.ResponseWriter, _ *http.Request) bool {
				w.WriteHeader(http.StatusForbidden)
				return true
			}
		})
		n.get("/a", member...).want(t, 403, nil)
	}
}

func TestAHostThatAnswersHEADWith404IsAskedForAByte(t *testing.T) {
	h := newHub(t)
	h.publish("/blob", 4*kib)
	h.cdn.handle(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodHead {
			http.NotFound(w, r)
			return
		}
		h.serveBlob(w, r)
	})
	h.start(t, Config{}).do(http.MethodHead, "/a").wantStatus(t, 200).wantHeader(t, "Content-Length", "4096")
}

func TestAHubsHashIsNotLentToABodyOfAnotherSize(t *testing.T) {
	h := newHub(t, "X-Linked-Etag", `"one"`, "X-Linked-Size", "4096")
	apology := h.publish("/blob", 100, "ETag", "")
	n := h.start(t, Config{})
	n.get("/a").want(t, 200, apology).wantHeader(t, "ETag", "")
	data := h.publish("/blob", 4*kib, "ETag", "")
	n.get("/a").want(t, 200, data).wantHeader(t, "ETag", `"one"`)
}
