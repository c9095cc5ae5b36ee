package s3api

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/sha256"
	"encoding/base64"
)

// seal hides one of the origin's continuation tokens, so that a client can neither read it nor make another.
func (b *Bucket) seal(token string) string {
	return base64.RawURLEncoding.EncodeToString(b.tokenCipher().Seal(nil, nil, []byte(token), nil))
}

func (b *Bucket) unseal(token string) (string, error) {
	sealed, err := base64.RawURLEncoding.DecodeString(token)
	if err != nil {
		return "", err
	}
	opened, err := b.tokenCipher().Open(nil, nil, sealed, nil)
	return string(opened), err
}

// tokenCipher has a key of its own for each prefix, so that a token from a node with a wider one is refused.
func (b *Bucket) tokenCipher() cipher.AEAD {
	key := mac(sha256.New, []byte(b.Secret), "continuation token for "+b.Name+"/"+b.Prefix)
	// Neither can fail with a key of 32 bytes.
	block, _ := aes.NewCipher(key)
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return aead
}
