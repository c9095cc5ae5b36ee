package s3api

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/cachegym/cachegym/proxy/internal/origin"
)

// maxMessageBytes is how much of a plain error's text is kept.
const maxMessageBytes = 1 << 10

// Error is a refusal in S3's terms.
type Error struct {
	XMLName xml.Name `xml:"Error"`
	Status  int      `xml:"-"`
	Code    string
	Message string
}

func (e *Error) Error() string { return e.Message }

// Write sends it as a response.
func (e *Error) Write(w http.ResponseWriter) {
	w.Header().Set("Content-Type", xmlType)
	w.WriteHeader(e.Status)
	_, _ = w.Write(marshal(e)) // Nothing can be done for a client that has left.
}

func errorf(status int, code, format string, args ...any) *Error {
	return &Error{Status: status, Code: code, Message: fmt.Sprintf(format, args...)}
}

func denied(format string, args ...any) *Error {
	return errorf(http.StatusForbidden, "AccessDenied", format, args...)
}

func invalidArgument(format string, args ...any) *Error {
	return errorf(http.StatusBadRequest, "InvalidArgument", format, args...)
}

func notImplemented(format string, args ...any) *Error {
	return errorf(http.StatusNotImplemented, "NotImplemented", format, args...)
}

// codes holds the code of an error that comes with a status alone.
var codes = map[int]string{
	http.StatusUnauthorized:                 "AccessDenied",
	http.StatusForbidden:                    "AccessDenied",
	http.StatusNotFound:                     "NoSuchKey",
	http.StatusMethodNotAllowed:             "MethodNotAllowed",
	http.StatusRequestTimeout:               "RequestTimeout",
	http.StatusPreconditionFailed:           "PreconditionFailed",
	http.StatusRequestedRangeNotSatisfiable: "InvalidRange",
	http.StatusTooManyRequests:              "SlowDown",
	http.StatusNotImplemented:               "NotImplemented",
	http.StatusServiceUnavailable:           "SlowDown",
}

// relayedCodes lists the origin's codes that say more than their status. The others are about the node's keys,
// clock or region, and a client would take them to be about its own.
var relayedCodes = []string{
	"NoSuchBucket", "InvalidArgument", "InvalidObjectState", "InvalidURI", "KeyTooLongError", "ServiceUnavailable",
}

func codeOf(status int, header http.Header) string {
	given := header.Get(origin.ErrorCodeHeader)
	switch {
	case slices.Contains(relayedCodes, given):
		return given
	case codes[status] != "":
		return codes[status]
	case status >= http.StatusInternalServerError:
		return "InternalError"
	}
	return "InvalidRequest"
}

// WithXMLErrors rewords each error of a handler as S3's XML. A plain text becomes the message.
func WithXMLErrors(handler http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reworded := &errorWriter{ResponseWriter: w}
		handler.ServeHTTP(reworded, r)
		failure := reworded.failure
		if failure != nil {
			failure.Message = cmp.Or(strings.TrimSpace(failure.Message), http.StatusText(failure.Status))
			_, _ = w.Write(marshal(failure)) // Nothing can be done for a client that has left.
		}
	})
}

// errorWriter holds back the body of an error that is not XML.
type errorWriter struct {
	http.ResponseWriter
	// failure is nil unless the response is such an error.
	failure *Error
}

// Unwrap is for http.ResponseController.
func (w *errorWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }

func (w *errorWriter) WriteHeader(status int) {
	header := w.Header()
	if status >= http.StatusBadRequest && header.Get("Content-Type") != xmlType {
		w.failure = &Error{Status: status, Code: codeOf(status, header)}
		header.Set("Content-Type", xmlType)
		header.Del("Content-Length")
		header.Del(origin.ErrorCodeHeader)
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *errorWriter) Write(p []byte) (int, error) {
	if w.failure == nil {
		return w.ResponseWriter.Write(p)
	}
	room := maxMessageBytes - len(w.failure.Message)
	w.failure.Message += string(p[:min(len(p), room)])
	return len(p), nil
}

// ReadFrom lets the kernel go on copying files.
func (w *errorWriter) ReadFrom(r io.Reader) (int64, error) {
	if w.failure != nil {
		return io.Copy(io.Discard, r)
	}
	return io.Copy(w.ResponseWriter, r)
}
