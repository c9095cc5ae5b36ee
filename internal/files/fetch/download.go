package fetch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path"
	"time"

	"github.com/cachegym/cachegym/env"
)

// timeLimit ends a download that has stalled. The largest file needs 10 kB/s to make it.
const timeLimit = 5 * time.Minute

// Address returns where the file is: at its publisher's, or under the same name in a
// mirror's folder.
func (s Source) Address(mirror string) (*url.URL, error) {
	if mirror == "" {
		return url.Parse(s.URL)
	}
	folder, err := url.Parse(mirror)
	if err != nil || folder.Host == "" || folder.Scheme != "http" && folder.Scheme != "https" {
		return nil, env.Invalidf("the mirror %q is not a web address; write it as in http://127.0.0.1:8000/traces",
			mirror)
	}
	return folder.JoinPath(path.Base(s.URL)), nil
}

// Download returns the published file, once its length and its SHA-256 have proved right.
func (s Source) Download(ctx context.Context, from *url.URL) ([]byte, error) {
	content, err := s.get(ctx, from)
	if err != nil {
		return nil, fmt.Errorf("cannot download %s: %w; try again, or name a copy with --mirror", from.Redacted(), err)
	}
	var fault string
	switch sum := fmt.Sprintf("%x", sha256.Sum256(content)); {
	case int64(len(content)) > s.Bytes:
		fault = fmt.Sprintf("it has more than the %d bytes expected", s.Bytes)
	case int64(len(content)) < s.Bytes:
		fault = fmt.Sprintf("it ends after %d of %d bytes", len(content), s.Bytes)
	case sum != s.SHA256:
		fault = fmt.Sprintf("its SHA-256 is %s, not %s", sum, s.SHA256)
	default:
		return content, nil
	}
	return nil, fmt.Errorf("%s is not the published file, as %s; try again, or name another copy with --mirror",
		from.Redacted(), fault)
}

// get reads at most one byte more than the file should have.
func (s Source) get(ctx context.Context, from *url.URL) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, from.String(), nil)
	if err != nil {
		return nil, err
	}
	// Some servers label a .gz file as an encoding, which Go would then unpack.
	request.Header.Set("Accept-Encoding", "identity")
	request.Close = true
	response, err := (&http.Client{Timeout: timeLimit}).Do(request)
	if err != nil {
		return nil, errors.Unwrap(err) // The wrapper only repeats the address.
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the server answered %s", response.Status)
	}
	content, err := io.ReadAll(io.LimitReader(response.Body, s.Bytes+1))
	if err != nil {
		return nil, fmt.Errorf("it broke off after %d of %d bytes (%w)", len(content), s.Bytes, err)
	}
	return content, nil
}
