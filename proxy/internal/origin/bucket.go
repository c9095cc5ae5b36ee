package origin

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
)

// Bucket describes an s3:// origin. The prefix is empty, or ends with a slash.
func (o *Origin) Bucket() (name, prefix, region string) { return o.s3.name, o.s3.prefix, o.s3.region }

// ObjectKey returns the key of what follows the prefix in the name of a bucket's object. Unlike [Origin.Key],
// it takes the marker of a folder, and slashes in a row. Where both take an object, they give one key.
func (o *Origin) ObjectKey(name string) (string, error) {
	key := EscapeForS3("/" + name)
	switch {
	case Escapes(name):
		return "", errors.New("the key must have no dots for a folder")
	case o.s3.prefix == "" && strings.Trim(name, "/") == "":
		// Some servers would take it for the bucket itself, and list that.
		return "", errors.New("the key must have more than slashes")
	case len(key) > maxKeyBytes:
		return "", fmt.Errorf("the key is over the limit of %d bytes", maxKeyBytes)
	}
	return key, nil
}

// ListKey returns what asks the bucket for a listing. No object has such a key. The query
// alone keeps the listing below the prefix.
func ListKey(query url.Values) string { return "?" + query.Encode() }

// urlOf returns where the origin has what a key names.
func (o *Origin) urlOf(key string) string {
	if o.s3 != nil && strings.HasPrefix(key, "?") {
		return o.base.String() + o.s3.path + key
	}
	return o.Name() + key
}
