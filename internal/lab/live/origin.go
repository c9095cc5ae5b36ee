package live

import (
	"bytes"
	"hash/crc32"
	"io"
	"math/rand/v2"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cachegym/cachegym/internal/policies/chunks"
)

// noise is what the objects are cut from. Object i starts at its byte i, so no two agree anywhere.
var noise = sync.OnceValue(func() []byte {
	const moreThanAnyObject = 64 * ChunkSize
	data := make([]byte, moreThanAnyObject)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // It never fails.
	return data
})

// origin serves each object of a catalogue at /INDEX, and counts the bytes.
type origin struct {
	catalogue []chunks.Object
	sent      atomic.Int64
}

func (o *origin) content(object int) []byte {
	return noise()[object:][:o.catalogue[object].Chunks*ChunkSize]
}

func (o *origin) checksum(object int) uint32 { return crc32.ChecksumIEEE(o.content(object)) }

func (o *origin) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	object, err := strconv.Atoi(strings.TrimPrefix(r.URL.Path, "/"))
	if err != nil || object < 0 || object >= len(o.catalogue) {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Cache-Control", "max-age=31536000")
	w.Header().Set("ETag", strconv.Quote(strconv.Itoa(object)))
	http.ServeContent(w, r, "", time.Time{}, countingReader{bytes.NewReader(o.content(object)), &o.sent})
}

type countingReader struct {
	io.ReadSeeker
	count *atomic.Int64
}

func (r countingReader) Read(p []byte) (int, error) {
	n, err := r.ReadSeeker.Read(p)
	r.count.Add(int64(n))
	return n, err
}
