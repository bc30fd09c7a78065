; Runs generated functions on many arguments, and prints a hash of what each one notes.
@memory = global [1024 x i8] zeroinitializer
@hash = internal global i32 0
@format = private constant [4 x i8] c"%u\0A\00"
declare i32 @printf(ptr, ...)

define void @note32(i32 %value) {
  %old = load i32, ptr @hash
  %spread = mul i32 %old, 31
  %new = add i32 %spread, %value
  store i32 %new, ptr @hash
  ret void
}

define void @note16(i16 %value) {
  %wide = zext i16 %value to i32
  call void @note32(i32 %wide)
  ret void
}

define void @note8(i8 %value) {
  %wide = zext i8 %value to i32
  call void @note32(i32 %wide)
  ret void
}

define void @note1(i1 %value) {
  %wide = zext i1 %value to i32
  call void @note32(i32 %wide)
  ret void
}

define void @try(ptr %function) {
entry:
  store i32 0, ptr @hash
  br label %loop
loop:
  %i = phi i32 [ 0, %entry ], [ %next, %loop ]
  %x = trunc i32 %i to i8
  %high = lshr i32 %i, 8
  %y = trunc i32 %high to i8
  %gap = urem i32 %i, 7
  %p = getelementptr i8, ptr @memory, i32 510
  %q = getelementptr i8, ptr %p, i32 %gap
  call void %function(i8 %x, i8 %y, ptr %p, ptr %q)
  %next = add i32 %i, 17
  %more = icmp ult i32 %next, 65536
  br i1 %more, label %loop, label %done
done:
  %hash = load i32, ptr @hash
  %shown = call i32 (ptr, ...) @printf(ptr @format, i32 %hash)
  ret void
}

define i32 @main() {
  ; CALLS
  ret i32 0
}
