package cli

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/cachegym/cachegym/internal/files/fetch"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"

	"github.com/cachegym/cachegym/trace"
)

// useMirror sends every download of the test to a server on loopback.
func useMirror(t *testing.T, handler http.HandlerFunc) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	t.Setenv(mirrorVariable, server.URL+"/copies")
}

// mirrorPublicData serves the public data's copy of one trace, under its published name.
func mirrorPublicData(t *testing.T, name string) {
	t.Helper()
	source, err := fetch.Lookup(name)
	must(t, err)
	file := path.Base(source.URL)
	var content []byte
	if name == "cloudphysics" {
		content = unpacked(t, publicdata.Path(t, "formats", file+".zst"))
	} else {
		content = []byte(contentOf(t, publicdata.Path(t, "formats", file)))
	}
	useMirror(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/copies/"+file {
			http.NotFound(w, r)
			return
		}
		if strings.HasSuffix(file, ".gz") {
			w.Header().Set("Content-Encoding", "gzip")
		}
		_, _ = w.Write(content)
	})
}

func unpacked(t *testing.T, path string) []byte {
	t.Helper()
	reader, err := zstd.NewReader(strings.NewReader(contentOf(t, path)))
	must(t, err)
	defer reader.Close()
	content, err := io.ReadAll(reader)
	must(t, err)
	return content
}

func TestAFetchedTraceReadsWithNoFlag(t *testing.T) {
	for name, credit := range map[string]string{
		"web07": "headissue", "lirs-multi2": "Jiang", "oltp": "Megiddo", "cloudphysics": "CloudPhysics",
	} {
		t.Run(name, func(t *testing.T) {
			want, err := trace.ReadFile(publicTrace(t, name), trace.Options{})
			must(t, err)
			mirrorPublicData(t, name)
			t.Chdir(t.TempDir())
			status, _, stderr := execute(t.Context(), "trace fetch "+name)
			if status != 0 || !strings.Contains(stderr, credit) {
				t.Fatalf("exit %d: %s", status, stderr)
			}
			got, err := trace.ReadFile(name+".csv.zst", trace.Options{})
			if err != nil || !slices.Equal(got.IDs(), want.IDs()) || got.Summary().Bytes != want.Summary().Bytes {
				t.Errorf("got %v and %v, want %v", got, err, want)
			}
		})
	}
}

func TestFetchReplacesOnlyItsOwnFile(t *testing.T) {
	mirrorPublicData(t, "web07")
	t.Chdir(t.TempDir())
	succeed(t, "trace fetch web07")
	succeed(t, "trace fetch web07")
	succeed(t, "trace generate --out web07.csv.zst")
	mine := contentOf(t, "web07.csv.zst")
	refuse(t, "is not this trace", "trace fetch web07")
	if contentOf(t, "web07.csv.zst") != mine {
		t.Error("another trace was overwritten")
	}
}

func TestABadDownloadWritesNothing(t *testing.T) {
	source, _ := fetch.Lookup("web07")
	wrong := make([]byte, source.Bytes)
	for want, handler := range map[string]http.HandlerFunc{
		"not " + source.SHA256: func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(wrong) },
		"404":                  http.NotFound,
		"ends after 9 of":      func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(wrong[:9]) },
		"more than the":        func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(bytes.Repeat(wrong, 3)) },
		"broke off after 9 of": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", strconv.Itoa(len(wrong)))
			_, _ = w.Write(wrong[:9])
		},
	} {
		useMirror(t, handler)
		t.Chdir(t.TempDir())
		status, _, stderr := execute(t.Context(), "trace fetch web07")
		left, _ := os.ReadDir(".")
		if status != 1 || !strings.Contains(stderr, want) || len(left) > 0 {
			t.Errorf("exit %d with %q, leaving %v; want %q", status, stderr, left, want)
		}
	}
	refuse(t, "name a file", "trace fetch web07 --out new/")
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("a refused path left %v", left)
	}
	refuse(t, "did you mean web07", "trace fetch web7")
	refuse(t, "not a web address", "trace fetch web07 --mirror /srv/traces")
}
