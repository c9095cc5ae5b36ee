package fetch

import (
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cachegym/cachegym/trace"
)

func TestEverySourceIsWhole(t *testing.T) {
	hash := regexp.MustCompile(`^[0-9a-f]{64}$`)
	for _, s := range Sources() {
		if s.Bytes == 0 || s.Credit == "" || !hash.MatchString(s.SHA256) || !strings.HasPrefix(s.URL, "https://") ||
			!slices.Contains(trace.Formats(), s.Format) {
			t.Errorf("got %+v", s)
		}
	}
}

func TestDownloadChecksTheHash(t *testing.T) {
	// This is the SHA-256 of "abc", from FIPS 180-2.
	s := Source{
		Bytes:  3,
		SHA256: "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
		URL:    "https://publisher.invalid/a/b.gz",
	}
	for served, accepted := range map[string]bool{"abc": true, "abd": false} {
		server := httptest.NewServer(
			http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(served)) }),
		)
		defer server.Close()
		address, err := s.Address(server.URL)
		if err != nil || address.String() != server.URL+"/b.gz" {
			t.Fatalf("the address is %v, with %v", address, err)
		}
		content, err := s.Download(t.Context(), address)
		if (err == nil) != accepted || (string(content) == served) != accepted {
			t.Errorf("%s gave %q and %v", served, content, err)
		}
	}
}
