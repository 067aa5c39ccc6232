from ._recover import recover_sparse as recover_sparse
