package s3api

import (
	"net/http/httptest"
	"strings"
	"testing"
	"time"
)

// These are the examples in Amazon's guides to signing, with their made-up secret key.
func TestAmazonsExamplesVerifyUntilTheyExpire(t *testing.T) {
	const secret = "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY"
	for address, last := range map[string]time.Time{
		"http://examplebucket.s3.amazonaws.com/test.txt?X-Amz-Algorithm=AWS4-HMAC-SHA256" +
			"&X-Amz-Credential=AKIAIOSFODNN7EXAMPLE%2F20130524%2Fus-east-1%2Fs3%2Faws4_request&X-Amz-Date=20130524T000000Z" +
			"&X-Amz-Expires=86400&X-Amz-SignedHeaders=host" +
			"&X-Amz-Signature=aeeed9bbccd4d02ee5c0109b86d86835f995330da4c265957d157751f604d404": time.Date(2013, 5, 25, 0, 0, 0, 0, time.UTC),
		"http://s3.amazonaws.com/johnsmith/photos/puppy.jpg?AWSAccessKeyId=AKIAIOSFODNN7EXAMPLE&Expires=1175139620" +
			"&Signature=NpgCjnDzrM%2BWFzoENXmpNDUsSn8%3D": time.Unix(1175139620, 0),
	} {
		for _, c := range []struct {
			address, secret string
			late            time.Duration
			want            string
		}{
			{address, secret, 0, "accepted"},
			{address, secret, time.Second, "AccessDenied"},
			{address, secret + "x", 0, "SignatureDoesNotMatch"},
			{strings.Replace(address, "?", "x?", 1), secret, 0, "SignatureDoesNotMatch"},
			{strings.Replace(address, "Expires=", "Expires=1", 1), secret, 0, "SignatureDoesNotMatch"},
			{address + "&response-content-type=a", secret, 0, "SignatureDoesNotMatch"},
		} {
			got := "unsigned"
			signed, err := Verify(httptest.NewRequest("GET", c.address, nil), c.secret, last.Add(c.late))
			if signed {
				got = "accepted"
			} else if err != nil {
				got = err.Code
			}
			if got != c.want {
				t.Errorf("%+v got %s", c, got)
			}
		}
	}
}
