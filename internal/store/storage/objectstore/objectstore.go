// Package objectstore gives package storage its gs:// and s3:// paths. Importing it is enough, and
// cubeio does so for every program.
//
// It stands apart because the clouds' clients are some 600 packages, which add seconds to the
// linking of each test that holds them.
package objectstore

import "github.com/hocabeam/hocabeam/internal/store/storage"

// clouds is Cloud Storage and S3.
type clouds struct{}

func init() { storage.Register(clouds{}) }
