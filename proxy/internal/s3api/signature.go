package s3api

import (
	"crypto/hmac"
	"hash"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/cachegym/cachegym/proxy/internal/origin"
)

// Verify checks a request's signature against a secret key, whatever its access key ID and its region. It
// reports false, and no error, for a request that has no signature.
func Verify(r *http.Request, secret string, now time.Time) (signed bool, err *Error) {
	query, err := parseQuery(r.URL.RawQuery)
	if err != nil {
		return false, err
	}
	authorization := r.Header.Get("Authorization")
	inHeader := strings.HasPrefix(authorization, "AWS")
	presigned4 := slices.ContainsFunc(version4Arguments, query.has)
	presigned2 := slices.ContainsFunc(version2Arguments, query.has)
	switch {
	case inHeader && (presigned4 || presigned2) || presigned4 && presigned2:
		err = invalidArgument("the request is signed in two ways; use one")
	case inHeader:
		err = verifyHeader(r, query, secret, now)
	case presigned4:
		err = verifyPresigned(r, query, secret, now)
	case presigned2:
		err = verifyVersion2(r, query, secret, now)
	default:
		return false, nil
	}
	return err == nil, err
}

// isSigned does not say whether the signature is right.
func isSigned(r *http.Request) bool {
	query := r.URL.Query()
	return r.Header["Authorization"] != nil || query.Has(signatureArgument) || query.Has(version2Signature)
}

// spellings returns the ways in which clients write a path when they sign it: as S3 defines, and as they
// send it. Both decode to the same key.
func spellings(r *http.Request) []string {
	return slices.Compact([]string{origin.EscapeForS3(r.URL.Path), r.URL.EscapedPath()})
}

// compare takes the same time wherever two signatures differ. Its error holds neither.
func compare(r *http.Request, given string, sign func(path string) string) *Error {
	for _, path := range spellings(r) {
		if hmac.Equal([]byte(sign(path)), []byte(given)) {
			return nil
		}
	}
	return errorf(http.StatusForbidden, "SignatureDoesNotMatch",
		"the signature is wrong; use the node's token as the secret key, and change nothing after signing")
}

func expired() *Error { return denied("the presigned URL has expired; make a new one") }

func needsVersion4() *Error {
	return errorf(http.StatusBadRequest, "InvalidRequest",
		`sign this request with %s; in boto3, pass Config(signature_version="s3v4")`, algorithm)
}

func mac(newHash func() hash.Hash, key []byte, text string) []byte {
	h := hmac.New(newHash, key)
	_, _ = io.WriteString(h, text) // A hash takes every write.
	return h.Sum(nil)
}
