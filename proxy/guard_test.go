package proxy

import (
	"bufio"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/env"
)

// raw sends a request line that a client's library would tidy, and returns the status.
func (n *testNode) raw(line string) int {
	conn := must(net.Dial("tcp", strings.TrimPrefix(n.url, "http://")))
	defer conn.Close()
	fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: localhost\r\n\r\n", line)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		n.t.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode
}

var escapingLines = []string{
	"GET /../secret", "GET /a/../../secret", "GET /%2e%2e/secret", "GET /..%2fsecret", "GET /..%5csecret",
	"GET /..;/secret", "GET /.", "GET /a%00", "GET *", "GET /" + strings.Repeat("a", 9000),
}

func TestNoRequestLeavesTheOriginOrItsPath(t *testing.T) {
	o, other := newOrigin(t), newOrigin(t)
	otherHost := strings.TrimPrefix(other.URL, "http://")
	n := start(t, o, Config{Origin: o.URL + "/public/"})
	for _, line := range append(escapingLines, "CONNECT "+otherHost) {
		if status := n.raw(line); status != 400 && status != 405 {
			t.Errorf("%.30s got %d", line, status)
		}
	}
	o.wantRanges(t)
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, other.URL+"/public/x", http.StatusFound)
	})
	for _, line := range []string{"GET " + other.URL + "/a", "GET //" + otherHost + "/a", "GET /@" + otherHost} {
		n.raw(line)
	}
	n.get("/a%2Fb", "Host", otherHost).wantStatus(t, 302).wantHeader(t, "Location", other.URL+"/public/x")
	other.wantRanges(t)
	for _, r := range o.taken() {
		if !strings.HasPrefix(r.RequestURI, "/public/") || "http://"+r.Host != o.URL {
			t.Errorf("the origin %s was asked for %s", r.Host, r.RequestURI)
		}
	}
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, o.URL+"/public/b/?x=1", http.StatusFound)
	})
	n.get("/b").wantHeader(t, "Location", "/b/?x=1")
}

func TestAnHTTPSOriginMustBeTrusted(t *testing.T) {
	o := &fakeOrigin{objects: map[string]object{}}
	o.Server = httptest.NewUnstartedServer(o)
	o.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	o.StartTLS()
	t.Cleanup(o.Close)
	data := o.put("/a", 3*kib)
	roots := x509.NewCertPool()
	start(t, o, Config{OriginRoots: roots}).get("/a").wantStatus(t, 502)
	roots.AddCert(o.Certificate())
	start(t, o, Config{OriginRoots: roots}).get("/a").want(t, 200, data)
}

func TestTokensGuardBothAddressesAndGoNoFurther(t *testing.T) {
	o, n, data := startWithObject(t, Config{Token: "reader", AdminToken: "operator"}, kib)
	for _, wrong := range []string{"", "Bearer operator", "Bearer reade"} {
		n.get("/a", "Authorization", wrong).wantStatus(t, 401)
	}
	n.get("/a", "Authorization", "Bearer reader").want(t, 200, data)
	reply{header: o.taken()[0].Header}.wantHeader(t, "Authorization", "")
	// This is ":reader".
	n.get("/a", "Authorization", "Basic OnJlYWRlcg==").wantCached(t, "hit")
	n.get("/metrics", "Authorization", "Bearer reader").wantStatus(t, 404)
	for token, status := range map[string]int{"reader": 401, "operator": 200} {
		n.send(n.newRequest("GET", n.adminURL+"/metrics", "Authorization", "Bearer "+token)).wantStatus(t, status)
		n.send(n.newRequest("PURGE", n.adminURL+"/a", "Authorization", "Bearer "+token)).wantStatus(t, status)
	}
	open := start(t, o, Config{})
	open.send(open.newRequest("PURGE", open.adminURL+"/a", "Host", "page.example")).wantStatus(t, 403)
}

func TestRequestsPastTheLimitAreRefused(t *testing.T) {
	n := start(t, newOrigin(t), Config{})
	for range maxRequests {
		n.requestSlots <- struct{}{}
	}
	n.send(n.newRequest("GET", n.url+"/a")).wantStatus(t, 503).wantHeader(t, "Retry-After", "1")
	for range maxRequests {
		<-n.requestSlots
	}
}

const accessKey, secretKey = "dummy-access-key", "dummy-secret-key"

func bucketConfig(o *fakeOrigin) Config {
	return Config{Origin: "s3://media/films", S3Endpoint: o.URL, S3AccessKey: accessKey, S3SecretKey: secretKey, S3SessionToken: "dummy-session"}
}

// isSigned works Signature Version 4 out from its definition.
func isSigned(r *http.Request) bool {
	var scope, names, signature string
	text := strings.ReplaceAll(r.Header.Get("Authorization"), ",", "")
	_, _ = fmt.Sscanf(text, "AWS4-HMAC-SHA256 Credential="+accessKey+"/%s SignedHeaders=%s Signature=%s", &scope, &names, &signature)
	canonical := r.Method + "\n" + r.RequestURI + "\n\n"
	r.Header.Set("Host", r.Host)
	for name := range strings.SplitSeq(names, ";") {
		canonical += name + ":" + r.Header.Get(name) + "\n"
	}
	canonical += "\n" + names + "\n" + r.Header.Get("X-Amz-Content-Sha256")
	toSign := fmt.Sprintf("AWS4-HMAC-SHA256\n%s\n%s\n%x", r.Header.Get("X-Amz-Date"), scope, sha256.Sum256([]byte(canonical)))
	key := []byte("AWS4" + secretKey)
	for _, part := range append(strings.Split(scope, "/"), toSign) {
		mac := hmac.New(sha256.New, key)
		mac.Write([]byte(part))
		key = mac.Sum(nil)
	}
	return signature == fmt.Sprintf("%x", key) && strings.HasSuffix(scope, "/us-east-1/s3/aws4_request")
}

func TestABucketIsReadWithSignedRequests(t *testing.T) {
	o := newOrigin(t)
	data := o.put("/media/films/a b+é(1).mp4", 4*kib, "X-Amz-Meta-Title", "A", "X-Amz-Request-Id", "7")
	o.handle(func(w http.ResponseWriter, r *http.Request) {
		if !isSigned(r) || r.RequestURI != "/media/films/a%20b%2B%C3%A9%281%29.mp4" || r.Header.Get("X-Amz-Acl") != "" {
			w.WriteHeader(403)
			return
		}
		o.serve(w, r)
	})
	n := start(t, o, bucketConfig(o))
	n.do("HEAD", "/a%20b+é(1).mp4").wantStatus(t, 200)
	n.get("/a%20b+é(1).mp4?CMCD=bs", "Range", "bytes=0-9", "X-Amz-Acl", "public-read").want(t, 206, data[:10])
	n.get("/a%20b%2B%c3%a9(1).mp4").want(t, 200, data).wantCached(t, "fwd=partial").
		wantHeader(t, "X-Amz-Meta-Title", "A").wantHeader(t, "X-Amz-Request-Id", "")
}

func TestABucketGivesNothingButItsObjects(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, bucketConfig(o))
	for _, line := range append(escapingLines, "GET /", "GET //", "GET /a/", "GET /?list-type=2", "GET /a?acl", "PUT /a", "DELETE /a", "POST /a", "TRACE /a") {
		if status := n.raw(line); status != 400 && status != 405 {
			t.Errorf("%.30s got %d", line, status)
		}
	}
	n.get("/a", "Host", "page.example").wantStatus(t, 403)
	o.wantRanges(t)
	for answer, want := range map[int]int{403: 403, 307: 502} {
		o.handle(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Location", "/?"+accessKey)
			w.Header().Set("X-Amz-Error-Detail", accessKey)
			w.WriteHeader(answer)
			fmt.Fprint(w, "<Error><Code>SignatureDoesNotMatch</Code>", r.Header)
		})
		got := n.get("/a").want(t, want, fmt.Appendf(nil, "S3 answered %d: SignatureDoesNotMatch\n", answer))
		if strings.Contains(fmt.Sprint(got.header), "dummy") {
			t.Errorf("the headers are %v", got.header)
		}
	}
	if n.metric("origin_errors_total") != 2 || n.metric(`requests_total{result="error"}`) != 2 {
		t.Error("the operator is not told of S3's errors")
	}
}

// publicListener is on loopback, and says that it is not.
type publicListener struct{ net.Listener }

func (publicListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero, Port: 80} }

func TestBadSettingsAreRefusedWithTheRemedy(t *testing.T) {
	o := newOrigin(t)
	running := start(t, o, Config{})
	stopped := start(t, o, Config{})
	stopped.stop()
	folderWith := func(name, text string) string {
		dir := t.TempDir()
		_ = os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600)
		return dir
	}
	paper, _ := presetModel(t, "dqn-paper", 0)
	bucket := func(c *Config) {
		dir := c.Dir
		*c = bucketConfig(o)
		c.Dir = dir
		c.Capacity = 1 << 20
	}
	const accepted = ""
	for i, c := range []struct {
		change func(*Config)
		want   string
	}{
		{func(*Config) {}, accepted},
		{func(c *Config) { c.AdminToken = "" }, "pass --admin-token"},
		{func(c *Config) { bucket(c); c.AdminToken = "x" }, "pass --token, or --public"},
		{func(c *Config) { bucket(c); c.AdminToken, c.Public = "x", true }, accepted},
		{func(c *Config) { bucket(c); c.AdminToken, c.Token = "x", "y" }, accepted},
		{func(c *Config) { bucket(c); c.S3Endpoint = "" }, "pass --s3-endpoint"},
		{func(c *Config) { bucket(c); c.S3SecretKey = "" }, "set AWS_ACCESS_KEY_ID"},
		{func(c *Config) { c.Origin = "videos" }, "start it with http://"},
		{func(c *Config) { c.Origin = "http://user:dummy@127.0.0.1" }, "leave them out"},
		{func(c *Config) { c.Origin += "/?key=dummy" }, "a plain path"},
		{func(c *Config) { c.Capacity = 100 }, "less than one chunk"},
		{func(c *Config) { c.Capacity = 1 << 40 }, "raise --chunk-size"},
		{func(c *Config) { c.Policy = "lur" }, "lru"},
		{func(c *Config) { c.Policy = "static-optimum" }, "only in the simulator"},
		{func(c *Config) { c.Policy = saved(t, paper) }, "observation=candidates or compact"},
		{func(c *Config) { c.Policy, c.Learn = "lru", true }, "nothing to learn"},
		{func(c *Config) { c.Options = map[string]string{"tini": "1"} }, "t_ini"},
		{func(c *Config) { c.Dir = running.config.Dir }, "another node is using it"},
		{func(c *Config) { c.Dir, c.ChunkSize = stopped.config.Dir, 2*kib }, "pass --chunk-size 1024B"},
		{func(c *Config) { c.Dir, c.Origin = stopped.config.Dir, o.URL+"/other" }, "it holds objects of " + o.URL},
		{func(c *Config) { c.Dir = folderWith("store.json", `{"format_version": 3}`) }, "upgrade cachegym"},
		{func(c *Config) { c.Dir = folderWith("store.json", "{") }, "is damaged"},
		{func(c *Config) { c.Dir = folderWith("chunks", "mine") }, "it is not a store"},
		{func(c *Config) { c.AccessLog = filepath.Join(folderWith("log", "mine\n"), "log") }, "it holds something else"},
	} {
		ctx, stop := context.WithCancel(t.Context())
		config := Config{Origin: o.URL, Dir: t.TempDir(), ChunkSize: kib, Capacity: 10 * kib, Buffer: 2 * kib, AdminToken: "x"}
		c.change(&config)
		config.Ready = stop
		err := Serve(ctx, publicListener{listen()}, publicListener{listen()}, config)
		stop()
		refused := errors.Is(err, env.ErrInvalid) && strings.Contains(err.Error(), c.want) && !strings.Contains(err.Error(), "dummy")
		if c.want == accepted && err != nil || c.want != accepted && !refused {
			t.Errorf("case %d: got %v; want %q", i, err, c.want)
		}
	}
}
