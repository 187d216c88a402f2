package objectstore

import (
	"context"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
	"golang.org/x/sync/errgroup"
)

// eachChild calls visit with the keys of a folder's files, and of those of its folders that hold any.
func (o object) eachChild(ctx context.Context, visit func(key string)) error {
	var keys []string
	if err := o.each(ctx, "/", func(key string) { keys = append(keys, key) }); err != nil {
		return err
	}
	keys, err := o.withoutEmptied(ctx, keys)
	for _, key := range keys {
		visit(key)
	}
	return err
}

// withoutEmptied drops the folders of a listing that hold no object. Servers that keep real folders, as
// SeaweedFS does, go on listing one for a while, and a removed work folder would pass for an unfinished
// run. AWS and Cloud Storage do not, and are spared the request for each folder.
func (o object) withoutEmptied(ctx context.Context, keys []string) ([]string, error) {
	var client *s3.Client
	if !o.bucket.As(&client) || !client.Options().UsePathStyle {
		return keys, nil
	}
	var looks errgroup.Group
	looks.SetLimit(16)
	for i, key := range keys {
		if !strings.HasSuffix(key, "/") {
			continue
		}
		looks.Go(func() error {
			found, _, err := o.bucket.ListPage(ctx, blob.FirstPageToken, 1, &blob.ListOptions{Prefix: key})
			if err == nil && len(found) == 0 {
				keys[i] = ""
			}
			return o.failed("list", err)
		})
	}
	err := looks.Wait()
	return slices.DeleteFunc(keys, func(key string) bool { return key == "" }), err
}
