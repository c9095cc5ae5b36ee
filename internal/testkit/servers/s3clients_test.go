//go:build servers

package servers

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	encoding "encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cachegym/cachegym/internal/launch"
)

const blobKey, clientToken = "data/blob a+b%é.bin", "dummy-token"

// oddKeys is in order.
var oddKeys = []string{
	"data/odd/", "data/odd//x", "data/odd/100%25", "data/odd/<&\">", "data/odd/a b", "data/odd/a+b",
	"data/odd/d +/", "data/odd/d +//e", "data/odd/d +/f", "data/odd/é/日本",
}

// answers is what a function of s3_clients.py returns.
type answers map[string]string

func wantFromClient(t *testing.T, endpoint, secret, function string, want answers) {
	t.Helper()
	environment := []string{
		"AWS_ENDPOINT_URL=" + endpoint, "AWS_DEFAULT_REGION=us-east-1",
		"AWS_ACCESS_KEY_ID=anyone", "AWS_SECRET_ACCESS_KEY=" + secret,
	}
	var got answers
	check(json.Unmarshal(python(t, environment, "s3_clients.py", function), &got))
	if !maps.Equal(got, want) {
		t.Errorf("%s got\n%q; want\n%q", function, got, want)
	}
}

func digest(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }

// meter stands before a server, and counts all that it sends, headers included.
type meter struct {
	url  string
	sent atomic.Int64
}

func (m *meter) Write(p []byte) (int, error) {
	m.sent.Add(int64(len(p)))
	return len(p), nil
}

func startMeter(t *testing.T, serverURL string) *meter {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { _ = listener.Close() })
	m := &meter{url: "http://" + listener.Addr().String()}
	relay := func(to net.Conn, from io.Reader) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			server := must(net.Dial("tcp", strings.TrimPrefix(serverURL, "http://")))
			go relay(server, client)
			go relay(client, io.TeeReader(server, m))
		}
	}()
	return m
}

// putTable uploads a partitioned Parquet table. It returns the keys, their bytes in all, and each partition's
// count and sum.
func putTable(t *testing.T, endpoint string) (keys []string, size int, sums answers) {
	const parts, rows = 3, 2_500_000
	sums = answers{}
	for part := range byte(parts) {
		numbers := noise(10+part, 4*rows)
		var sum uint64
		for number := range slices.Chunk(numbers, 4) {
			sum += uint64(encoding.LittleEndian.Uint32(number))
		}
		sums[fmt.Sprint(part)] = fmt.Sprint(rows, sum)
		file := filepath.Join(t.TempDir(), "numbers")
		check(os.WriteFile(file, numbers, 0o600))
		python(t, nil, "write_parquet.py", file)
		content := must(os.ReadFile(file + ".parquet"))
		keys = append(keys, fmt.Sprintf("data/table/part=%d/a b.parquet", part))
		putS3(endpoint, "/lake/"+keys[part], content)
		size += len(content)
	}
	return keys, size, sums
}

func with(a, more answers) answers {
	all := maps.Clone(a)
	maps.Copy(all, more)
	return all
}

func listingAnswers(tableKeys []string) answers {
	lines := func(names ...string) string { return strings.Join(names, "\n") }
	want := answers{"buckets": "lake", "bodies": lines(oddKeys...)}
	for _, operation := range []string{"list_objects", "list_objects_v2"} {
		want[operation+" all"] = lines(slices.Concat([]string{blobKey}, oddKeys, tableKeys)...)
		want[operation+" root"] = "data/"
		want[operation+" folder"] = lines("data/odd/", "data/odd//", "data/odd/100%25", "data/odd/<&\">",
			"data/odd/a b", "data/odd/a+b", "data/odd/d +/", "data/odd/é/")
		want[operation+" rest"] = lines(oddKeys[6:]...)
	}
	return want
}

func startBucketNode(t *testing.T, endpoint string, flags ...string) *launch.Server {
	keys := []string{"AWS_ACCESS_KEY_ID=" + accessKey, "AWS_SECRET_ACCESS_KEY=" + secretKey}
	own := []string{"--origin", "s3://lake/data", "--s3-endpoint", endpoint, "--capacity", "256MiB"}
	return startNode(t, t.TempDir(), keys, append(own, flags...)...)
}

// The node has no --lifetime, so objects as new as these are soon stale, and a repeat asks about each.
func TestS3ClientsThroughRadosgw(t *testing.T) {
	ceph := must(launch.StartCeph(t.TempDir(), accessKey, secretKey))
	defer ceph.Stop()
	putS3(ceph.URL(), "/lake", nil)
	putS3(ceph.URL(), "/other", nil)
	for _, key := range append([]string{"a.bin", "data-secret/a", "data0/a.bin"}, oddKeys...) {
		putS3(ceph.URL(), "/lake/"+key, []byte(key))
	}
	blob := noise(4, 32*mib+12345)
	putS3(ceph.URL(), "/lake/"+blobKey, blob)
	tableKeys, tableSize, sums := putTable(t, ceph.URL())
	readers := []struct {
		function string
		size     int
		want     answers
	}{
		{"boto3_objects", len(blob), answers{
			"whole": digest(blob), "download_file": digest(blob), "size": fmt.Sprint(len(blob)),
			"range": digest(blob[1000000:3000001]), "suffix": digest(blob[len(blob)-100:]),
			"presigned by default": digest(blob), "presigned with s3v4": digest(blob),
		}},
		{"pyarrow_dataset", tableSize, with(sums, answers{"kinds": "Directory Directory Directory NotFound", "root": "lake/data"})},
		{"duckdb_glob", tableSize, with(sums, answers{"files": "s3://lake/" + blobKey})},
	}
	for name, flags := range map[string][]string{"no token": {"--s3-api"}, "token": {"--s3-api", "--token", clientToken}} {
		for _, r := range readers {
			t.Run(name+"/"+r.function, func(t *testing.T) {
				origin := startMeter(t, ceph.URL())
				node := startBucketNode(t, origin.url, flags...)
				wantFromClient(t, node.URL(), clientToken, r.function, r.want)
				first := origin.sent.Swap(0)
				wantFromClient(t, node.URL(), clientToken, r.function, r.want)
				again := origin.sent.Load()
				t.Logf("for objects of %d bytes, the origin sent %d, and then %d (%.3f%%)", r.size, first, again, 100*float64(again)/float64(r.size))
				if first < int64(r.size)*9/10 || again >= int64(r.size)/100 {
					t.Error("the first run must fetch the objects, and the second under 1% of them")
				}
			})
		}
		t.Run(name+"/listings and errors", func(t *testing.T) {
			node := startBucketNode(t, ceph.URL(), flags...)
			wantFromClient(t, node.URL(), clientToken, "boto3_listings", listingAnswers(tableKeys))
			wantFromClient(t, node.URL(), clientToken, "boto3_errors", answers{
				"missing": "NoSuchKey", "other bucket": "NoSuchBucket", "outside": "AccessDenied", "listing outside": "AccessDenied",
				"range": "InvalidRange", "condition": "PreconditionFailed", "version": "NotImplemented", "write": "MethodNotAllowed",
			})
		})
	}
	t.Run("wrong signatures", func(t *testing.T) {
		node := startBucketNode(t, ceph.URL(), "--s3-api", "--token", clientToken)
		wantFromClient(t, node.URL(), clientToken, "boto3_wrong_signatures", answers{
			"header": "SignatureDoesNotMatch", "s3v4 key": "403", "s3v4 path": "403", "s3v4 query": "403",
			"s3 key": "403", "s3 path": "403", "s3 query": "403", "s3 expired": "403", "s3 prolonged": "403", "s3 listing": "400",
		})
	})
	t.Run("CORS", func(t *testing.T) { testBucketCORS(t, ceph.URL(), blob) })
}

// The origin plays a public bucket that is reached by HTTP.
func TestBoto3GetsNoWholeChecksumWithARange(t *testing.T) {
	blob := noise(5, 3*mib)
	checksum := base64.StdEncoding.EncodeToString(encoding.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(blob)))
	for _, control := range []string{"public, max-age=3600", "no-store"} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("ETag", `"1"`)
			w.Header().Set("Cache-Control", control)
			w.Header().Set("X-Amz-Checksum-Crc32", checksum)
			http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(blob))
		}))
		t.Cleanup(server.Close)
		node := startNode(t, t.TempDir(), nil, "--origin", server.URL, "--capacity", "16MiB")
		wantFromClient(t, node.URL(), secretKey, "boto3_checksums", answers{"whole": digest(blob), "checksum": checksum, "range": digest(blob[10:110])})
	}
}
