package store

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/proxy/internal/httpcache"
)

func TestAStoreOfVersion1BecomesVersion2WithItsFirstGatedHead(t *testing.T) {
	dir := t.TempDir()
	if err := writeLabel(dir, label{Version: 1, Origin: "http://origin", ChunkSize: 1024}); err != nil {
		t.Fatal(err)
	}
	s, err := Open(dir, "http://origin", 1024)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for step, want := range []string{`{"format_version":1,`, `{"format_version":2,`} {
		s.SaveHead(Record{ID: NewID(), Key: "/a", Head: &httpcache.Head{Gated: step == 1}})
		if err := s.Flush(); err != nil {
			t.Fatal(err)
		}
		got, _ := os.ReadFile(filepath.Join(dir, labelName))
		if strings.TrimSpace(string(got)) != want+`"origin":"http://origin","chunk_size":1024}` {
			t.Errorf("the label is %s; want it to start with %s", got, want)
		}
	}
}
