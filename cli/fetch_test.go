package cli

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/internal/files/fetch"
	"github.com/cachegym/cachegym/internal/files/textfile"
	"github.com/cachegym/cachegym/internal/testkit/publicdata"

	"github.com/cachegym/cachegym/trace"
)

// useMirror sends every download of the test to a server on loopback.
func useMirror(t *testing.T, handler http.HandlerFunc) {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	t.Setenv(mirrorVariable, server.URL+"/copies")
}

// publishedCopies says where the public data has each published file. Those that were published as text are packed.
var publishedCopies = map[string]string{
	"cloudphysics":  "formats/cloudPhysicsIO.csv.zst",
	"lirs-cpp":      "benchmark/cpp.trace.gz",
	"lirs-multi2":   "formats/multi2.trace.gz",
	"lirs-sprite":   "benchmark/sprite.trace.gz",
	"llc-bzip":      "benchmark/bzip_train.csv.zst",
	"llc-cactusadm": "benchmark/cactusadm_test.csv.zst",
	"llc-omnetpp":   "benchmark/omnetpp_test.csv.zst",
	"llc-sphinx3":   "benchmark/sphinx3_test.csv.zst",
	"mooncake":      "formats/conversation_trace.jsonl.gz",
	"oltp":          "formats/oltp.gz",
	"orm-night":     "formats/orm-night.trace.xz",
	"p3":            "benchmark/P3.lis.zst",
	"p6":            "large/P6.lis.zst",
	"tencent-2706":  "formats/tencentBlock.ns2706.sample.csv.gz",
	"tencent-5592":  "benchmark/tencentBlock.ns5592.sample.csv.zst",
	"tencent-6579":  "benchmark/tencentBlock.ns6579.sample.csv.zst",
	"w106":          "large/w106.trace.xz",
	"web07":         "formats/web07.trace.xz",
	"web12":         "benchmark/web12.trace.xz",
}

// mirrorPublicData serves the public data's copies of some traces, under their published names.
func mirrorPublicData(t *testing.T, names ...string) {
	t.Helper()
	files := map[string][]byte{}
	for _, name := range names {
		source, err := fetch.Lookup(name)
		must(t, err)
		file := path.Base(source.URL)
		stored := publicdata.Path(t, publishedCopies[name])
		if filepath.Base(stored) == file {
			files["/copies/"+file] = []byte(contentOf(t, stored))
		} else {
			files["/copies/"+file] = unpacked(t, stored)
		}
	}
	useMirror(t, func(w http.ResponseWriter, r *http.Request) {
		content, found := files[r.URL.Path]
		if !found {
			http.NotFound(w, r)
			return
		}
		if strings.HasSuffix(r.URL.Path, ".gz") {
			w.Header().Set("Content-Encoding", "gzip")
		}
		_, _ = w.Write(content)
	})
}

func unpacked(t *testing.T, path string) []byte {
	t.Helper()
	file, err := textfile.Open(path)
	must(t, err)
	defer file.Close()
	content, err := io.ReadAll(file)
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
