from typing import NamedTuple
import numpy as np
from scipy import sparse
from scipy.stats import rankdata
from bayeslayer.kernels.walks import Rows, walk, best_of_rows
from bayeslayer.refinement.likeness import jaccard, scaled, without_hubs
from bayeslayer.refinement.rules import paths_of_three
from bayeslayer.support.arrays import values_at, symmetrised

def votes(name, rows, partners, a, b, voters):
    w = walk(rows, partners, a, b)
    nodes=np.unique(a); n=partners.shape[0]; tot=np.zeros((3,n))
    for r, blk in rows.batches(nodes):
        tot[0,r]=blk.max(axis=1).toarray()
        blk=blk.copy(); blk.data**=2; tot[1,r]=blk@voters; blk.data**=2; tot[2,r]=blk@voters
    yield name+".max", w.best
    yield name+".s1", w.total
    yield name+".s2", w.squares
    yield name+".s4", w.fourths
    yield name+".direct", w.direct
    yield name+".rowmax", tot[0,a]
    yield name+".rel", (w.best/(tot[0,a]+1e-9))**4
    yield name+".sh2", w.squares/(tot[1,a]+1e-2)
    yield name+".sh4", w.fourths/(tot[2,a]+1e-4)

def knn(rows, n):
    parts=[best_of_rows(b,5) for _,b in rows.batches(np.arange(n))]
    m=sparse.vstack(parts,format="csr"); return scaled(1/(m.sum(axis=1)+.1),m)

def features(s, i, j):
    i, j = s.oriented(i, j); t=s.target; n=t.n_nodes; A,T,G=s.links,s.back,s.graph
    voters=t.measured*1.0
    do,di=np.diff(A.indptr)*1.,np.diff(T.indptr)*1.
    yield "deg.i",do[i]; yield "deg.j",di[j]
    if t.directed:
        yield "deg.i2",di[i]; yield "deg.j2",do[j]
        yield "rev.rev",values_at(A,j,i)
        yield "path.trans",walk(Rows.of(A),T,i,j).total
        yield "path.cyc",walk(Rows.of(T),A,i,j).total
    yield "ndeg.i",((A@np.log1p(di))/np.maximum(do,1))[i]; yield "ndeg.j",((T@np.log1p(do))/np.maximum(di,1))[j]
    yield "leaf.i",(A@(di==1))[i]; yield "leaf.j",(T@(do==1))[j]
    f,m,l=paths_of_three(A); w=walk(Rows.of(f,m),T,i,j)
    yield "l3.sum",w.total; yield "l3.max",w.best; yield "l3.sq",w.squares
    yield "cn.ra",walk(Rows.of(G@sparse.diags_array(1/np.maximum(s.degree,1))),G,i,j).total
    yield "cn.cn",walk(Rows.of(G),G,i,j).total
    ja,jb=jaccard(A),jaccard(T)
    yield from votes("own.i",ja,T,i,j,voters); yield from votes("own.j",jb,A,j,i,voters)
    ka=knn(ja,n); kb=knn(jb,n) if t.directed else ka
    yield "hood.both",walk(Rows.of(ka,A),kb,i,j).total
    yield "hood.i",walk(Rows.of(ka),T,i,j).total; yield "hood.j",walk(Rows.of(kb),A,j,i).total
    yield "hooddeg.i",(ka@do)[i]; yield "hooddeg.j",(kb@di)[j]
    if not t.directed:
        yield "mate.i",walk(Rows.of(ka),ka,i,j).total
    L=s.around.lenders.layers
    if L:
        V=s.around.votes; O=symmetrised(s.elsewhere); U=s.union
        yield "lay.count",values_at(V,i,j)
        if t.directed: yield "lay.rev",values_at(V,j,i)
        if len(L)<=12:
            for k,x in L.items(): yield f"layer.{k}",values_at(x,i,j)>0
        yield "odeg.i",V.sum(axis=1)[i]; yield "odeg.j",V.sum(axis=0)[j]
        ju=jaccard(U)
        yield from votes("all.i",ju,T,i,j,voters); yield from votes("all.j",ju,A,j,i,voters)
        f,m,l=paths_of_three(U); w=walk(Rows.of(f,m),U,i,j)
        yield "ul3.sum",w.total; yield "ul3.direct",w.direct
        yield from votes("rall.i",ja,O,i,j,voters); yield from votes("rall.j",jb,O,j,i,voters)
    D=s.around.node_data
    for k,S in D.similarities.items():
        R=Rows.of(S); near=s.around.nearest[k]
        ranked=S.copy(); ranked.data=np.concatenate([.8**(rankdata(-S.data[a:b])-1) for a,b in zip(S.indptr,S.indptr[1:])])
        for e,P,a,b,d in (("i",T,i,j,do),("j",A,j,i,di)):
            yield from votes(f"sim{k}.{e}",R,P,a,b,voters)
            w=walk(Rows.of(ranked),P,a,b)
            yield f"sim{k}.{e}.rk1",w.total/((ranked@voters)[a]+1e-3); yield f"sim{k}.{e}.rkmax",w.best
            yield f"sim{k}.{e}.near",walk(Rows.of(near),P,a,b).total
            yield f"sim{k}.{e}.ndeg",((near@d)/(near@voters+.01))[a]
            Q=A if e=="i" else T; kk=kb if e=="i" else ka
            yield f"sim{k}.{e}.mix",walk(Rows.of(ranked,Q),kk,a,b).total
    if D.similarities:
        K=s.nearest_by_data
        yield "simboth.both",walk(Rows.of(K,A),K,i,j).total
    M={}
    for k,(codes,values) in D.categories.items():
        has=np.flatnonzero(codes>=0); Z=sparse.csr_array((np.ones(len(has)),(has,codes[has])),shape=(n,len(values)+1)); c=np.where(codes<0,len(values),codes)
        size=Z.T@voters; M[k]=Z,c,size
        yield f"cat{k}.same",(codes[i]==codes[j])&(codes[i]>=0)
        for e,P,a,b,d,d2 in (("i",A,i,j,do,di),("j",T,j,i,di,do)):
            cnt=values_at((Z.T@P).tocsr(),c[a],b); others=np.maximum(size[c[a]]-voters[a],0); gd=np.maximum((Z.T@d)[c[a]]-d[a],0)
            known=codes[a]>=0
            yield f"cat{k}.{e}.cnt",cnt
            yield f"cat{k}.{e}.share",cnt/(others+1)
            yield f"cat{k}.{e}.frac",cnt/(d2[b]+1)
            yield f"cat{k}.{e}.gdeg",known*(gd+d.sum()/(d>0).sum())/(others+1)
            yield f"cat{k}.{e}.size",others
    for k,(Z,c,size) in M.items():
        for k2,(Z2,c2,size2) in M.items():
            if (k==k2) or not (Z.sum(1)*Z2.sum(1)).any():
                C=values_at((Z.T@A@Z2).tocsr(),c[i],c2[j]); E=(Z.T@do)[c[i]]*(Z2.T@di)[c2[j]]/A.sum()
                yield f"blk.{k}.{k2}.lift",(C+1)/(E+1)
    for k,x in D.numbers.items():
        has=~np.isnan(x); r=np.full(n,.5); r[has]=rankdata(x[has])/has.sum()
        yield f"num{k}.i.lin",r[i]; yield f"num{k}.j.lin",r[j]
        yield f"num{k}.diff.lin",(r[i]-r[j])*has[i]*has[j]; yield f"num{k}.adiff.lin",abs(r[i]-r[j])*has[i]*has[j]
        yield f"num{k}.fi.lin",abs(r[i]-((T@r+.5)/(di+1))[j])*has[i]; yield f"num{k}.fj.lin",abs(r[j]-((A@r+.5)/(do+1))[i])*has[j]
