//go:build servers

package servers

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	v4 "github.com/aws/aws-sdk-go-v2/aws/signer/v4"
	"github.com/aws/smithy-go/encoding/httpbinding"

	"github.com/cachegym/cachegym/internal/launch"
)

const accessKey, secretKey = "DUMMYACCESSKEY", "dummy-secret-key"

// origin is a real server, and what a node needs to stand before it.
type origin struct {
	put         func(name string, content []byte)
	environment []string
	flags       []string
}

func (o origin) startNode(t *testing.T, dir, capacity string) *launch.Server {
	return startNode(t, dir, o.environment, append([]string{"--capacity", capacity, "--lifetime", "1h"}, o.flags...)...)
}

func TestClientsThroughNginx(t *testing.T) {
	root := t.TempDir()
	server := must(launch.Nginx{Dir: t.TempDir()}.Files(root))
	defer server.Stop()
	// nginx makes its ETag from the size and the second of the last change.
	changed := time.Now().Add(-time.Hour)
	put := func(name string, content []byte) {
		changed = changed.Add(time.Second)
		check(os.WriteFile(filepath.Join(root, name), content, 0o600))
		check(os.Chtimes(filepath.Join(root, name), changed, changed))
	}
	testClients(t, origin{put: put, flags: []string{"--origin", server.URL()}})
}

func TestClientsThroughRadosgw(t *testing.T) {
	ceph := must(launch.StartCeph(t.TempDir(), accessKey, secretKey))
	defer ceph.Stop()
	putS3(ceph.URL(), "/media", nil)
	putS3(ceph.URL(), "/media/films-private", []byte("private"))
	o := origin{
		put:         func(name string, content []byte) { putS3(ceph.URL(), "/media/films/"+name, content) },
		environment: []string{"AWS_ACCESS_KEY_ID=" + accessKey, "AWS_SECRET_ACCESS_KEY=" + secretKey},
		flags:       []string{"--origin", "s3://media/films", "--s3-endpoint", ceph.URL()},
	}
	testClients(t, o)

	node := o.startNode(t, t.TempDir(), "8MiB")
	for path, want := range map[string]int{"/": 400, "/empty?acl": 400, "/%2e%2e/films-private": 400, "/-private": 404} {
		if status, _, body := get(node.URL() + path); status != want {
			t.Errorf("%s got %d: %s", path, status, body)
		}
	}
	o.environment[1] += "-but-wrong"
	status, _, body := get(o.startNode(t, t.TempDir(), "8MiB").URL() + "/empty")
	if status != 403 || string(body) != "S3 answered 403: SignatureDoesNotMatch\n" {
		t.Errorf("with a wrong key, the answer is %d: %s", status, body)
	}
}

func putS3(endpoint, path string, content []byte) { putS3WithQuery(endpoint, path, "", content) }

func putS3WithQuery(endpoint, path, query string, content []byte) {
	request := must(http.NewRequest(http.MethodPut, endpoint+httpbinding.EscapePath(path, false)+query, bytes.NewReader(content)))
	hash := fmt.Sprintf("%x", sha256.Sum256(content))
	request.Header.Set("X-Amz-Content-Sha256", hash)
	signer := v4.NewSigner(func(o *v4.SignerOptions) { o.DisableURIPathEscaping = true })
	keys := aws.Credentials{AccessKeyID: accessKey, SecretAccessKey: secretKey}
	check(signer.SignHTTP(request.Context(), keys, request, hash, "s3", "us-east-1", time.Now()))
	response, err := http.DefaultClient.Do(request)
	check(err)
	check(response.Body.Close())
	if response.StatusCode != http.StatusOK {
		panic("PUT " + path + ": " + response.Status)
	}
}

func testClients(t *testing.T, o origin) {
	t.Run("curl resumes after the node is killed", func(t *testing.T) { testResume(t, o) })
	t.Run("ffmpeg seeks", func(t *testing.T) { testSeeks(t, o) })
	t.Run("edges", func(t *testing.T) { testEdges(t, o) })
}

func testResume(t *testing.T, o origin) {
	const name = "a b+é(1).bin"
	content := noise(1, 60*mib+12345)
	o.put(name, content)
	// The first holds the whole object, and the second a small part of it.
	for _, capacity := range []string{"100MiB", "8MiB"} {
		dir := t.TempDir()
		file := filepath.Join(dir, "download")
		node := o.startNode(t, dir, capacity)
		curl := exec.Command("curl", "--silent", "--limit-rate", "20M", "--output", file, node.URL()+"/"+url.PathEscape(name))
		check(curl.Start())
		for size := int64(0); size < 3*mib; time.Sleep(time.Millisecond) {
			info, err := os.Stat(file)
			if err == nil {
				size = info.Size()
			}
		}
		node.Kill()
		if curl.Wait() == nil {
			t.Fatal("curl did not notice that its download was cut short")
		}
		address := o.startNode(t, dir, capacity).URL() + "/" + url.PathEscape(name)
		_, header, _ := get(address, "Range", "bytes=0-2000000")
		if !strings.HasPrefix(header.Get("Cache-Status"), "cachegym; hit") {
			t.Errorf("after the kill, the status is %s", header.Get("Cache-Status"))
		}
		output(t, "curl", "--silent", "--show-error", "--fail", "--continue-at", "-", "--output", file, address)
		wantBytes(t, "the resumed download", must(os.ReadFile(file)), content)
		wantBytes(t, "the next download", output(t, "curl", "--silent", "--fail", address), content)
	}
}

// The video's index is at its end, so ffmpeg must seek before it can start. The frames that it decodes
// from the node must be those that it decodes from the file.
func testSeeks(t *testing.T, o origin) {
	video := filepath.Join(t.TempDir(), "video.mp4")
	output(t, "ffmpeg", "-v", "error", "-f", "lavfi", "-i", "testsrc2=size=320x240:duration=150,noise=alls=40:allf=t",
		"-codec:v", "mpeg4", "-qscale:v", "3", video)
	content := must(os.ReadFile(video))
	o.put("video.mp4", content)
	frames := func(source, start string) []byte {
		return output(t, "ffmpeg", "-v", "error", "-ss", start, "-i", source, "-t", "2", "-f", "framemd5", "-")
	}
	for _, capacity := range []string{"1GiB", "8MiB"} {
		dir := t.TempDir()
		node := o.startNode(t, dir, capacity)
		for i, start := range []string{"100", "20", "147", "100", "0"} {
			wantBytes(t, "the frames from second "+start, frames(node.URL()+"/video.mp4", start), frames(video, start))
			if i == 0 && chunkBytes(dir) > int64(len(content))*3/4 {
				t.Errorf("one seek stored %d of the video's %d bytes", chunkBytes(dir), len(content))
			}
		}
		_, _, body := get(node.URL() + "/video.mp4")
		wantBytes(t, "the whole video", body, content)
	}
}

func testEdges(t *testing.T, o origin) {
	address := o.startNode(t, t.TempDir(), "100MiB").URL()
	o.put("empty", nil)
	content := noise(2, 5*mib)
	o.put("edges", content)
	for i, c := range []struct {
		path    string
		headers []string
		status  int
		body    []byte
	}{
		{"/edges", []string{"Range", "bytes=9000000-"}, 416, nil},
		{"/edges", []string{"Range", "bytes=-10"}, 206, content[5*mib-10:]},
		{"/edges", []string{"Range", "bytes=10-19", "If-Range", `"other"`}, 200, content},
		{"/empty", nil, 200, nil},
		{"/missing", nil, 404, nil},
	} {
		status, header, body := get(address+c.path, c.headers...)
		if status != c.status || status == 416 && header.Get("Content-Range") != fmt.Sprint("bytes */", 5*mib) {
			t.Errorf("case %d got %d with %v", i, status, header)
		}
		if status < 400 {
			wantBytes(t, fmt.Sprint("case ", i), body, c.body)
		}
	}
	// Only the start of the old version is cached when the object changes.
	o.put("changing", content)
	get(address+"/changing", "Range", "bytes=0-9")
	changed := noise(3, 5*mib)
	o.put("changing", changed)
	if exec.Command("curl", "--silent", "--output", os.DevNull, address+"/changing").Run() == nil {
		t.Error("a download that began with the old version did not fail")
	}
	_, _, body := get(address + "/changing")
	wantBytes(t, "the changed object", body, changed)
}

func TestAFullDiskStillGivesTheRightBytes(t *testing.T) {
	dir := inMemory(t, "3500k")
	store := filepath.Join(dir, "store")
	root := t.TempDir()
	server := must(launch.Nginx{Dir: t.TempDir()}.Files(root))
	defer server.Stop()
	for seed := range byte(3) {
		check(os.WriteFile(filepath.Join(root, fmt.Sprint(seed)), noise(seed, 20*mib), 0o600))
	}
	flags := []string{"--origin", server.URL(), "--capacity", "1GiB", "--access-log", filepath.Join(store, "access.csv")}
	for range 2 {
		node := startNode(t, dir, nil, flags...)
		for seed := range byte(6) {
			_, _, body := get(fmt.Sprint(node.URL(), "/", seed%3))
			wantBytes(t, "an object", body, noise(seed%3, 20*mib))
		}
		node.Stop()
		if chunkBytes(dir) != 3*mib || !strings.Contains(node.Log(), "no space left on device") {
			t.Errorf("the store has %d bytes, and the log is:\n%s", chunkBytes(dir), node.Log())
		}
	}
}
