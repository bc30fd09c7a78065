; An address that is kept beside an equal phi loses the flags that later equal ones lack, since its users stand in for theirs.
target datalayout = "e-m:e-p270:32:32-p271:32:32-p272:64:64-i64:64-i128:128-f80:128-n8:16:32:64-S128"
target triple = "x86_64-pc-linux-gnu"
@format = private constant [5 x i8] c"%ld\0A\00"
declare i32 @printf(ptr, ...)

@out = global ptr null
@wide = global i64 0
@a = global [4 x i64] zeroinitializer
define i64 @f(ptr %p, ptr %q, i1 %c, i1 %d, i64 %k) noinline {
entry:
  br i1 %c, label %left, label %right
left:
  %x0 = getelementptr nuw i8, ptr %p, i64 64
  store volatile ptr %x0, ptr @out
  br label %join
right:
  %x1 = getelementptr nuw i8, ptr %q, i64 64
  store volatile ptr %x1, ptr @out
  br label %join
join:
  %p1 = phi ptr [ %p, %left ], [ %q, %right ]
  br i1 %d, label %then, label %else
then:
  %x2 = getelementptr nuw i8, ptr %p1, i64 64
  %y2 = call i64 @below(ptr %x2, ptr %p1)
  store volatile i64 %y2, ptr @wide
  br label %last
else:
  %h0 = mul i64 %k, %k
  %h1 = mul i64 %h0, %k
  %h = getelementptr i8, ptr %q, i64 %h1
  %x4 = getelementptr i8, ptr %h, i64 64
  %y4 = call i64 @below(ptr %x4, ptr %h)
  store volatile i64 %y4, ptr @wide
  br label %last
last:
  %p3 = phi ptr [ %p1, %then ], [ %h, %else ]
  %x3 = getelementptr i8, ptr %p3, i64 64
  %y3 = call i64 @below(ptr %x3, ptr %p3)
  ret i64 %y3
}
define i64 @below(ptr %x, ptr %y) nounwind willreturn memory(none) {
  %is = icmp ult ptr %x, %y
  %r = zext i1 %is to i64
  ret i64 %r
}
@top = global ptr inttoptr (i64 -8 to ptr)
define i32 @main() {
  %p = load volatile ptr, ptr @top
  %r = call i64 @f(ptr %p, ptr %p, i1 true, i1 true, i64 1)
  %shown = call i32 (ptr, ...) @printf(ptr @format, i64 %r)
  ret i32 0
}
