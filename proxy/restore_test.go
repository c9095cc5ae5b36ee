package proxy

import (
	"os"
	"path/filepath"
	"testing"
)

func TestARestartIsWarm(t *testing.T) {
	for _, policy := range []string{"dqn", "lfu", "lru"} {
		o := newOrigin(t)
		data := o.put("/a", 20*kib+1, "Title", "caf\xe9", "Vary", "Accept-Language")
		weak := o.put("/weak", 2*kib, "ETag", "")
		n := start(t, o, Config{Policy: policy})
		n.get("/weak")
		n.get("/a?q=%FF", "Range", "bytes=0-2047", "Accept-Language", "de")
		n.get("/a?q=%FF", "Range", "bytes=-1000", "Accept-Language", "de")
		o.taken()
		n = n.restart(nil)
		n.get("/weak").want(t, 200, weak)
		n.get("/a?q=%FF", "Accept-Language", "de").want(t, 200, data).wantHeader(t, "Title", "caf\xe9")
		o.wantRanges(t, "bytes=2048-19455")
		n.get("/a?q=%FF").wantCached(t, "fwd=vary-miss")
	}
}

func TestASmallerCapacityHoldsFromTheStart(t *testing.T) {
	for _, policy := range []string{"dqn", "gdsf", "glru"} {
		o := newOrigin(t)
		n := start(t, o, Config{})
		playSkewed(t, o, n, 30)
		n.restart(func(c *Config) {
			c.Policy = policy
			c.Capacity = 5 * kib
		}).wantChunks(5)
	}
}

func TestWhatAKillOrDamageLeavesIsClearedAway(t *testing.T) {
	o := newOrigin(t)
	n := start(t, o, Config{})
	o.put("/lost", 3*kib)
	n.get("/lost")
	lostHead := must(filepath.Glob(filepath.Join(n.config.Dir, "heads", "*")))[0]
	data := o.put("/kept", 2*kib)
	n.get("/kept")
	n.stop()
	for _, path := range append(n.chunkFiles(), lostHead) {
		_ = os.WriteFile(path+".partial", []byte("half"), 0o600)
	}
	damaged := must(os.ReadFile(lostHead))
	damaged[len(damaged)-3]++
	_ = os.WriteFile(lostHead, damaged, 0o600)
	n = n.restart(nil)
	n.wantChunks(2)
	n.get("/kept").want(t, 200, data).wantCached(t, "hit")
	n.get("/lost").wantCached(t, "fwd=uri-miss")
}

// The sample was written by a node, and must never change. Its origin is a port that is never asked.
func TestAStoreOfVersion1Opens(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/store-1")); err != nil {
		t.Fatal(err)
	}
	n := start(t, nil, Config{Origin: "http://127.0.0.1:1", Dir: dir})
	n.wantChunks(5)
	cached := []string{"Cache-Control", "only-if-cached"}
	n.get("/whole.bin", cached...).want(t, 200, content(`"v1"`, 2*kib+7)).wantHeader(t, "Title", "caf\xe9")
	n.get("/empty", cached...).want(t, 200, nil)
	n.get("/part.bin?v=2", append(cached, "Range", "bytes=5120-6143", "Accept-Language", "de")...).
		want(t, 206, content(`"v3"`, 6*kib)[5*kib:]).wantHeader(t, "Content-Range", "bytes 5120-6143/10240")
	n.get("/part.bin?v=2", cached...).wantStatus(t, 504)
}
